"""What the gateway does with nobody asking: schedules, results, contracts, mail and erasure."""
