"""Tools for changing knowledge safely: warnings, cases, differences and the schema."""
