"""What benchmarks and tests give the jobs: made-up files, rigs and footage, and real references."""
