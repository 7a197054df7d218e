# The cloud of iaas-monolithic.yaml as three small nets that exchange numbers until they agree.
# After Ghosh, Longo, Frattini, Russo and Trivedi, "Scalable Analytics for IaaS Cloud Availability".
title: IaaS cloud, interacting pools
include: [lib/iaas-times.yaml]

params:
  n: 3          # machines in each pool
  k: n          # hot machines needed
  cutoff: 0     # probability that each net may leave out
  # The chances of being empty are exchanged, as they are too small to take from 1 and get back.
  warm_empty: {value: warm.empty, guess: 1e-9}
  cold_empty: {value: cold.empty, guess: 1e-9}

models:
  hot:
    type: srn
    truncate: cutoff
    places: {ready: n, from_warm: 0, from_cold: 0, failed: 0}
    transitions:
      take_warm: {from: ready, to: from_warm, rate: (1 - warm_empty) / mttf_hot, servers: all}
      take_cold: {from: ready, to: from_cold, rate: warm_empty * (1 - cold_empty) / mttf_hot, servers: all}
      fail: {from: ready, to: failed, rate: warm_empty * cold_empty / mttf_hot, servers: all}
      warm_arrives: {from: from_warm, to: ready, mean: migration, servers: all}
      cold_arrives: {from: from_cold, to: ready, mean: migration, servers: all}
      fix: {from: failed, to: ready, mean: mttr, servers: repairers}
    up: ready >= k
    rewards: {mean_hot: ready}

  warm:
    type: srn
    truncate: cutoff
    places: {ready: n, to_hot: 0, from_cold: 0, owed: 0, failed: 0, returning: 0}
    terms:
      repair: min(failed + owed, repairers) / ((failed > 0) + (owed > 0))
    transitions:
      lend: {from: ready, to: to_hot, rate: hot.mean_hot / mttf_hot}
      hand_over: {from: to_hot, to: owed, mean: migration, servers: all}
      take_cold: {from: ready, to: from_cold, rate: (1 - cold_empty) / mttf_warm, servers: all}
      cold_arrives: {from: from_cold, to: ready, mean: migration, servers: all}
      fail: {from: ready, to: failed, rate: cold_empty / mttf_warm, servers: all}
      fix: {from: failed, to: ready, rate: repair / mttr}
      fix_owed: {from: owed, to: returning, rate: repair / mttr}
      return: {from: returning, to: ready, mean: migration, servers: all}
    rewards: {mean_warm: ready, empty: ready == 0}

  cold:
    type: srn
    truncate: cutoff
    places: {ready: n, failed: 0}
    terms:
      repair: min(failed + owed_hot + owed_warm, repairers) / ((failed > 0) + (owed_hot > 0) + (owed_warm > 0))
    transitions:
      lend_to_hot: {from: ready, to: to_hot, rate: warm_empty * hot.mean_hot / mttf_hot}
      lend_to_warm: {from: ready, to: to_warm, rate: warm.mean_warm / mttf_warm}
      fail: {from: ready, to: failed, mean: mttf_cold, servers: all}
      fix: {from: failed, to: ready, rate: repair / mttr}
    repeat:
      - for: {pool: [hot, warm]}
        places: {to_$pool: 0, owed_$pool: 0, from_$pool: 0}
        transitions:
          hand_to_$pool: {from: to_$pool, to: owed_$pool, mean: migration, servers: all}
          fix_for_$pool: {from: owed_$pool, to: from_$pool, rate: repair / mttr}
          return_from_$pool: {from: from_$pool, to: ready, mean: migration, servers: all}
    rewards: {mean_cold: ready, empty: ready == 0}

top: [hot, warm, cold]

scenarios:
  ten: {n: 10}
  hundred: {n: 100, cutoff: 1e-6}
