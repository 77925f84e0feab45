# The released plugins have tests of their own, which test_programs.py runs with each plugin installed.
collect_ignore = ["0.1.0"]
