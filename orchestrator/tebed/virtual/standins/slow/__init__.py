"""Makes a virtual board as slow as an ESP32. A board at the host's speed imports none of this."""
