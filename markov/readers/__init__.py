"""Users' tables, policies and exported chains, read into plain data."""
