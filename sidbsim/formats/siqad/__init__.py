"""SiQAD's own files: designs, results, job archives and potentials."""
