"""The hunt for false claims: seeded cases, their judge, and the shrinking of one that fails."""
