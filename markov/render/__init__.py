"""Answers as text, JSON, CSV, LaTeX, Markdown and figures. One file builds each command's answer."""
