"""What runs the nodes: processes, threads, hand-over in memory, parameters and diagnostics."""
