"""Epochs run from 1 to 65535 and wrap. Epoch 0 is a freshly booted node's, and older than all."""


def next_epoch(epoch: int) -> int:
    return epoch % 0xFFFF + 1


def is_newer(epoch: int, than: int) -> bool:
    if epoch == 0 or than == 0:
        return epoch > than
    return 0 < (epoch - than) % 0xFFFF < 0x8000
