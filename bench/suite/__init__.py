"""The benchmark suite behind ci/bench."""
