"""Users' tables and exported chains, read into plain data."""
