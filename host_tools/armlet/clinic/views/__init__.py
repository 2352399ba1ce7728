"""What the pages and the briefing show, worked out from the tables."""
