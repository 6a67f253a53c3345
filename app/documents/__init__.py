"""Read and write sheets and charts."""
