"""The steady state and the first outage of one net, by plain histories or weighted ensembles."""
