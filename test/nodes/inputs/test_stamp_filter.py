from rss_localization.nodes.inputs.stamp_filter import StampFilter


def play(events, history=3.0):
    """Events are (stamp, now, votes). Returns the filter, and what it let through."""
    seen = []
    stamps = StampFilter(history, lambda: seen.append("restart"))
    for stamp, now, votes in events:
        stamps.admit(stamp, now, lambda stamp=stamp: seen.append(stamp), votes=votes)
    return stamps, seen


def test_one_wrong_stamp_is_dropped():
    stamps, seen = play([(100, 100, True), (9e8, 101, True), (5, 101, True), (102, 102, True)])
    assert seen == [100, 102]
    assert stamps.dropped == {"stamp in the future": 1, "too late": 1}


def test_a_sensor_on_a_wrong_clock_cannot_take_over():
    _, seen = play(
        [(100, 100, True), *((n, 100 + n, False) for n in range(1, 9)), (110, 110, True)]
    )
    assert seen == [100, 110]


def test_a_bag_without_simulated_time_is_followed_and_may_loop():
    loops = [*range(50, 60), *range(50, 54)]
    stamps, seen = play([(stamp, 1000 + n, True) for n, stamp in enumerate(loops)])
    assert seen == [*loops[:10], "restart", *loops[10:]]
    assert (stamps.on_node_clock, stamps.time(2000)) == (False, 53)


def test_a_simulator_reset_restarts_at_once():
    stamps, seen = play([(100, 100, True), (0.5, 0.5, False)])
    assert seen == [100, "restart", 0.5]
    assert stamps.time(0.7) == 0.7


def test_a_bag_that_is_shorter_than_the_history_may_loop_too():
    loops = [*range(50, 55), *range(50, 54)]
    _, seen = play([(stamp, 1000 + n, True) for n, stamp in enumerate(loops)], history=10.0)
    assert seen == [*loops[:5], "restart", *loops[5:]]


def test_sensors_whose_own_clock_steps_forward_lose_no_time():
    stamps, seen = play([(n + 500 * (n > 102), n, True) for n in range(100, 107)])
    assert seen == [100, 101, 102, 603, 604, 605, 606]
    assert [stamps.steps.continuous(stamp) for stamp in seen] == list(range(100, 107))


def test_followed_stamps_that_stop_have_stalled():
    stamps, _ = play([(n, 1000 + n, True) for n in range(50, 55)])
    assert not stamps.has_stalled(1056) and stamps.has_stalled(1062)
