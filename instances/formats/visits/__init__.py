"""Reading which part visits which machine, from files that need have no times."""
