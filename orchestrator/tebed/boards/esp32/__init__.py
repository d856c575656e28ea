"""ESP32 boards: the build, the ways into a board by cable, and `update/` over the air."""
