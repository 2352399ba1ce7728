"""What a clinic of several clinicians needs: its staff, whose patient is whose, and a log."""
