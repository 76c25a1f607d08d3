"""What every stage uses: array types, limits, settings, threads and compiled loops."""
