"""TelosB motes: their image, their bootstrap loader, and the bridge from their serial lines to MQTT."""
