from rss_localization.nodes.runtime.load import Load


def published(load, stamps):
    return [t for t in stamps if load.may_publish(t, is_news=False)]


def test_poses_are_thinned_only_while_work_is_shed():
    load, stamps = Load(), [k / 8 for k in range(32)]
    assert published(load, stamps) == stamps
    load.note_cycle(began=0.0, ended=5.0, lag=5.0)
    assert published(load, [10 + t for t in stamps]) == [10, 11, 12, 13]
    assert load.may_publish(13.1, is_news=True)
    assert load.may_publish(2.0, is_news=False)  # the clock has jumped back
