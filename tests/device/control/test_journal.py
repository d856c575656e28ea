from tebed_device.control.journal import CAPACITY, Journal


def unsent(journal):
    return [(event["seq"], event["error"]) for event in iter(journal.take_unsent, None)]


def test_events_can_be_had_again_across_the_wrap():
    journal = Journal(boot=1)
    for number in range(0x10002):
        journal.add_crash(number, 0)
    assert len(unsent(journal)) == CAPACITY
    journal.resend_from(0xFFFF)
    assert unsent(journal) == [(0xFFFF, 0xFFFF), (0, 0x10000), (1, 0x10001)]
    journal.resend_from(500)
    assert unsent(journal)[0][0] == journal.first_seq == 0x10002 - CAPACITY
