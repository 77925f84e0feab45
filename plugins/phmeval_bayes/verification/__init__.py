"""Do the diagnostics meet their specification, given a small field sample and the lab results?"""
