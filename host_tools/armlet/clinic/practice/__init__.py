"""Who works at the clinic, whose patients they see, and what they have looked at."""
