# The inputs of Ghosh, Longo, Frattini, Russo and Trivedi, "Scalable Analytics for IaaS Cloud
# Availability". The paper does not give the number of repairers; one a pool matches its Table 11.
params:
  mttf_hot: 500 h
  mttf_warm: 1750 h
  mttf_cold: 2500 h
  mttr: 3 h
  migration: 30 min
  repairers: 1
