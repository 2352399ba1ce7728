"""From one wearer's demonstration to the reference by which a band coaches them."""
