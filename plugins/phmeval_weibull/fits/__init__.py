"""Each kind of life model that can be fitted to records, behind one interface."""
