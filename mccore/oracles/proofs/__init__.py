"""The trials of a certificate. Each answer is put to the checker before it is given."""
