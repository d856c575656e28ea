"""The running nodes as seen over MQTT."""
