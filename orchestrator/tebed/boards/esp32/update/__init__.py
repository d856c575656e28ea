"""The host's half of `tebed update`. The board's is device/esp32/update, with _updater.py and _guard.py."""
