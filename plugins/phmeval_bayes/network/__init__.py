"""A hierarchical Bayes network of detection rates."""
