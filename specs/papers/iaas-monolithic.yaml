# One net for a cloud with hot, warm and cold pools of machines. When a machine fails, a colder pool
# lends one, and gets the failed machine once it is repaired. After Ghosh, Longo, Frattini, Russo
# and Trivedi, "Scalable Analytics for IaaS Cloud Availability".
title: IaaS cloud, monolithic
include: [lib/iaas-times.yaml]

params:
  n: 3          # machines in each pool
  k: n          # hot machines needed
  cutoff: 0     # probability that may be left out

models:
  cloud:
    type: srn
    truncate: cutoff
    places:
      hot: n
      warm: n
      cold: n
      # On their way up, to stand in for a failed machine.
      warm_to_hot: 0
      cold_to_hot: 0
      cold_to_warm: 0
      # Failed, and owed to the pool that lent one.
      hot_owed_warm: 0
      hot_owed_cold: 0
      warm_owed_cold: 0
      # Failed, with no stand-in.
      hot_failed: 0
      warm_failed: 0
      cold_failed: 0
      # Repaired, and on their way down.
      hot_to_warm: 0
      hot_to_cold: 0
      warm_to_cold: 0
    terms:
      # A pool's repair goes with equal chances to each kind of machine that is waiting.
      warm_repair: min(warm_failed + hot_owed_warm, repairers) / ((warm_failed > 0) + (hot_owed_warm > 0))
      cold_repair: >
        min(cold_failed + hot_owed_cold + warm_owed_cold, repairers)
        / ((cold_failed > 0) + (hot_owed_cold > 0) + (warm_owed_cold > 0))
    transitions:
      hot_takes_warm: {from: [hot, warm], to: warm_to_hot, rate: hot / mttf_hot}
      hot_takes_cold: {from: [hot, cold], to: cold_to_hot, rate: hot / mttf_hot, inhibit: warm}
      hot_fails: {from: hot, to: hot_failed, rate: hot / mttf_hot, inhibit: [warm, cold]}
      warm_takes_cold: {from: [warm, cold], to: cold_to_warm, rate: warm / mttf_warm}
      warm_fails: {from: warm, to: warm_failed, rate: warm / mttf_warm, inhibit: cold}
      cold_fails: {from: cold, to: cold_failed, rate: cold / mttf_cold}
      warm_becomes_hot: {from: warm_to_hot, to: [hot, hot_owed_warm], mean: migration, servers: all}
      cold_becomes_hot: {from: cold_to_hot, to: [hot, hot_owed_cold], mean: migration, servers: all}
      cold_becomes_warm: {from: cold_to_warm, to: [warm, warm_owed_cold], mean: migration, servers: all}
      fix_hot: {from: hot_failed, to: hot, mean: mttr, servers: repairers}
      fix_warm: {from: warm_failed, to: warm, rate: warm_repair / mttr}
      fix_hot_for_warm: {from: hot_owed_warm, to: hot_to_warm, rate: warm_repair / mttr}
      fix_cold: {from: cold_failed, to: cold, rate: cold_repair / mttr}
      fix_hot_for_cold: {from: hot_owed_cold, to: hot_to_cold, rate: cold_repair / mttr}
      fix_warm_for_cold: {from: warm_owed_cold, to: warm_to_cold, rate: cold_repair / mttr}
      hot_becomes_warm: {from: hot_to_warm, to: warm, mean: migration, servers: all}
      hot_becomes_cold: {from: hot_to_cold, to: cold, mean: migration, servers: all}
      warm_becomes_cold: {from: warm_to_cold, to: cold, mean: migration, servers: all}
    up: hot >= k
    rewards: {mean_hot: hot, mean_warm: warm, mean_cold: cold}

scenarios:
  largest_published: {n: 7}
  hundred: {n: 100, cutoff: 1e-6}
