"""Monte Carlo engines for nets and for downtime in a window."""
