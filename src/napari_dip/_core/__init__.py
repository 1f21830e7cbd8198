"""What every topic stands on: the image contract, compilation, threads, progress and files."""
