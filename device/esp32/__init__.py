"""The ESP32 firmware around the protocol."""
