"""What a bag's messages say that its measurements do not: their frames and their delays."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rss_localization.io.bags.bag import open_bag
from rss_localization.io.messages.fields import seconds


class TopicFacts(NamedTuple):
    """Of the topic that serves as one stream."""

    topic: str
    frames: set[str]
    delay: float  # s from a typical stamp to its recording; NaN if there are no stamps


def topic_facts(path: Path, use: Collection[str]) -> dict[str, TopicFacts]:
    """By stream. Messages with no header are left out."""
    with open_bag(path) as bag:
        topics = {topic: stream for stream in use for topic in bag.topics(stream)}
        frames, delays = dict[str, set[str]](), dict[str, list[float]]()
        for topic, logged, message in bag.messages(topics):
            if header := getattr(message, "header", None):
                frames.setdefault(topic, set()).add(header.frame_id.lstrip("/"))
                if stamp := seconds(header.stamp):
                    delays.setdefault(topic, []).append(logged - stamp)
    return {
        topics[topic]: TopicFacts(topic, own, float(np.median(delays.get(topic, np.nan))))
        for topic, own in frames.items()
    }
