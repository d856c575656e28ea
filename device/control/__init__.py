"""What every kind of board shares on the way to its host: settings, and a journal of events."""
