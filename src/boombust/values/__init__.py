"""Small types that every layer passes around."""
