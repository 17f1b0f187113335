from rss_localization.nodes.inputs.jump_signs import JumpSigns


def imminent(*batches):
    """Each batch is the clock, and then the stamps of one stream."""
    signs, answers = JumpSigns(), []
    for now, *stamps in batches:
        signs.note([("odom", stamp) for stamp in stamps], now)
        answers.append(signs.is_imminent)
    return answers


def test_a_new_pass_shows_before_its_tick_and_ends_where_the_last_one_did():
    batches = (49.9, 49.9), (50, 50, 10), (10.1, 10.1), (49, 49), (49.9, 49.9), (50.3, 50.3)
    assert imminent(*batches) == [False, True, False, False, True, False]


def test_a_lagging_sensor_is_no_sign_and_a_wild_stamp_lasts_one_tick():
    assert imminent((50, 45), (51, 46), (52, 3), (52,), (53, 48)) == [
        False,
        False,
        True,
        True,
        False,
    ]
