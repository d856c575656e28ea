"""Released modules that no node uses. They keep their imports, and a build holds one only on demand."""
