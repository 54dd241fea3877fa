"""Speed, scale, validation and replication. Run each as `python -m benchmarks.NAME`."""
