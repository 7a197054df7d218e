"""What `srn` and `ctmc` models share once they are a CTMC. It knows no schema."""
