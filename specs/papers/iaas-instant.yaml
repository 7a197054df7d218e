# The pools of iaas-pools.yaml with instant migration, which makes each a birth-death chain.
# After Section 10 of Ghosh, Longo, Frattini, Russo and Trivedi, "Scalable Analytics for IaaS Cloud
# Availability".
title: IaaS cloud, instant migration
include: [lib/iaas-times.yaml]

params:
  n: 100        # machines in each pool
  k: n          # hot machines needed
  warm_empty: {value: warm.empty, guess: 0.5}
  cold_empty: {value: cold.empty, guess: 0.5}

models:
  hot:
    type: srn
    places: {ready: n, failed: 0}
    transitions:
      lose: {from: ready, to: failed, rate: ready * (warm_empty * cold_empty / mttf_hot)}
      fix: {from: failed, to: ready, mean: mttr, servers: repairers}
    up: ready >= k
    rewards: {mean_hot: ready}

  warm:
    type: srn
    places: {ready: n, failed: 0}
    transitions:
      lose: {from: ready, to: failed, rate: ready * (cold_empty / mttf_warm) + hot.mean_hot / mttf_hot}
      fix: {from: failed, to: ready, mean: mttr, servers: repairers}
    rewards: {mean_warm: ready, empty: ready == 0}

  cold:
    type: srn
    params:
      lent: warm_empty * hot.mean_hot / mttf_hot + warm.mean_warm / mttf_warm
    places: {ready: n, failed: 0}
    transitions:
      lose: {from: ready, to: failed, rate: ready / mttf_cold + lent}
      fix: {from: failed, to: ready, mean: mttr, servers: repairers}
    rewards: {mean_cold: ready, empty: ready == 0}

top: [hot, warm, cold]

scenarios:
  largest_published: {n: 5000}
