"""What the market does with nobody asking: schedules, settling, contracts' clocks, mail and erasure."""
