# Two sites that can be destroyed, which hand virtual machines to each other and restore them from a
# backup. The inputs are those of Table 6 in Nguyen, Min and Choi, "Stochastic Reward Net-based
# Modeling Approach for Availability Quantification of Data Center Systems". That text does not define
# its net. This is one completion of it, and does not reproduce the published Table 7.
# As it stands this is case I, with no backup and no transfers.
title: Disaster-tolerant data center
cost_per_minute: 16_000

params:
  linked: 0                 # 1: the sites have a backup, and transfer machines to each other
  disaster_every: 100 years
  rebuild: 1 year
  site_coverage: 85%        # chance that a transfer between sites succeeds
  backup_coverage: 95%      # and one from the backup
  host_mttf: 800 h
  host_mttr: 9.8 h
  nas_mttf: 45 years
  nas_mttr: 4 h
  backup_mttf: 50_000 h
  backup_mttr: 30 min
  vm_mttf: 120 days
  vm_mttr: 30 min
  synchronize: 5 min
  migrate: 5 s
  load: 1 s
  prepare: 5 min
  transfer: 200 s
  retry: 1 min

models:
  service:
    type: srn
    places: {backup: 1, backup_down: 0, restorable: 0, restore_failed: 0}
    terms:
      at_backup: restorable + restoring_a + restoring_b + restore_failed
    transitions:
      backup_fails: {from: backup, to: backup_down, mean: backup_mttf, guard: linked}
      backup_fixed: {from: backup_down, to: backup, mean: backup_mttr, guard: linked}
      backup_drops:
        immediate: true
        priority: 4
        from: {restorable: restorable, restoring_a: restoring_a, restoring_b: restoring_b, restore_failed: restore_failed}
        guard: linked and backup_down and at_backup
      retry_restore:
        {from: {restore_failed: restore_failed}, to: {restorable: restore_failed}, mean: retry,
         guard: linked and restore_failed}
    repeat:
      # Host `h` of site `d`, beside host `o`.
      - for:
          - {h: a1, o: a2, d: a, first: 1}
          - {h: a2, o: a1, d: a, first: 0}
          - {h: b1, o: b2, d: b, first: 1}
          - {h: b2, o: b1, d: b, first: 0}
        places:
          {host_$h: 1, host_down_$h: 0, active_$h: $first, standby_$h: 1 - $first, failed_$h: 0,
           syncing_$h: 0, arriving_$h: 0}
        terms:
          movable_$h: active_$h + standby_$h + syncing_$h
          busy_$h: active_$h + syncing_$h + arriving_$h
          held_$h: movable_$h + failed_$h + arriving_$h
        transitions:
          host_fails_$h: {from: host_$h, to: host_down_$h, mean: host_mttf}
          host_fixed_$h: {from: host_down_$h, to: host_$h, mean: host_mttr}
          vm_fails_$h: {from: active_$h, to: failed_$h, mean: vm_mttf, servers: all}
          vm_fixed_$h: {from: failed_$h, to: standby_$h, mean: vm_mttr, servers: all, guard: host_$h}
          promote_$h: {immediate: true, from: standby_$h, to: syncing_$h, guard: host_$h and not busy_$h + busy_$o}
          synchronize_$h: {from: syncing_$h, to: active_$h, mean: synchronize, guard: nas_$d}
          arrive_$h:
            {from: {arriving_$h: arriving_$h}, to: {active_$h: arriving_$h}, mean: migrate, guard: arriving_$h and nas_$d}
          evacuate_$h:
            immediate: true
            priority: 2
            from: {active_$h: active_$h, standby_$h: standby_$h, syncing_$h: syncing_$h}
            to: {arriving_$o: movable_$h}
            guard: movable_$h and host_down_$h and host_$o
          store_$h:
            immediate: true
            priority: 3
            from: &machines
              {active_$h: active_$h, standby_$h: standby_$h, syncing_$h: syncing_$h, failed_$h: failed_$h,
               arriving_$h: arriving_$h}
            to: {stored_$d: held_$h}
            guard: held_$h and host_down_$h and host_down_$o
          load_$h: {from: stored_$d, to: active_$h, mean: load, guard: host_$h and nas_$d}
          destroy_$h:
            immediate: true
            priority: 10 + $first
            from: {<<: *machines, host_$h: host_$h, host_down_$h: host_down_$h}
            guard: ruin_$d and host_$h + host_down_$h
      # Site `d`, and the other site `e`.
      - for: [{d: a, e: b}, {d: b, e: a}]
        places:
          {site_$d: 1, ruin_$d: 0, nas_$d: 1, nas_down_$d: 0, stored_$d: 0, sending_$d: 0, unsent_$d: 0,
           restoring_$d: 0}
        terms:
          total_$d: held_$(d)1 + held_$(d)2 + stored_$d + sending_$d + unsent_$d
          works_$d: nas_$d and (host_$(d)1 or host_$(d)2)
          serves_$d: nas_$d and active_$(d)1 + active_$(d)2 > 0
        transitions:
          disaster_$d: {from: site_$d, to: ruin_$d, mean: disaster_every}
          destroy_$d:
            immediate: true
            priority: 9
            from: {nas_$d: nas_$d, nas_down_$d: nas_down_$d, stored_$d: stored_$d, sending_$d: sending_$d, unsent_$d: unsent_$d}
            guard: ruin_$d and nas_$d + nas_down_$d
          rebuild_$d: {from: ruin_$d, to: {site_$d: 1, nas_$d: 1, host_$(d)1: 1, host_$(d)2: 1, stored_$d: 2}, mean: rebuild}
          nas_fails_$d: {from: nas_$d, to: nas_down_$d, mean: nas_mttf}
          nas_fixed_$d: {from: nas_down_$d, to: nas_$d, mean: nas_mttr}
          send_$d:
            {from: {stored_$d: stored_$d}, to: {sending_$d: stored_$d}, mean: prepare,
             guard: linked and stored_$d and host_down_$(d)1 and host_down_$(d)2 and nas_$d and works_$e}
          deliver_$d:
            {from: {sending_$d: sending_$d}, to: {stored_$e: "min(sending_$d, 2 - total_$e)"},
             rate: site_coverage / transfer, guard: linked and sending_$d and works_$e}
          send_fails_$d:
            {from: {sending_$d: sending_$d}, to: {unsent_$d: sending_$d}, rate: (1 - site_coverage) / transfer,
             guard: linked and sending_$d}
          retry_send_$d: {from: {unsent_$d: unsent_$d}, to: {stored_$d: unsent_$d}, mean: retry, guard: linked and unsent_$d}
          call_backup_$d:
            {immediate: true, to: {restorable: 2},
             guard: linked and backup and not at_backup and ruin_$e and works_$d and not total_$d}
          restore_$d:
            {from: {restorable: restorable}, to: {restoring_$d: restorable}, mean: prepare,
             guard: linked and restorable and works_$d}
          restored_$d:
            {from: {restoring_$d: restoring_$d}, to: {stored_$d: "min(restoring_$d, 2 - total_$d)"},
             rate: backup_coverage / transfer, guard: linked and restoring_$d and works_$d}
          restore_fails_$d:
            {from: {restoring_$d: restoring_$d}, to: {restore_failed: restoring_$d},
             rate: (1 - backup_coverage) / transfer, guard: linked and restoring_$d}
    up: serves_a or serves_b

scenarios:      # case1 has 51,529 states, and the others 377,616
  case1: {}
  case2: {linked: 1}
  case3: &poor {linked: 1, site_coverage: 10%, backup_coverage: 10%}
  case4: {<<: *poor, disaster_every: 200 years}
  case5: {<<: *poor, disaster_every: 300 years}
  case6: &good {linked: 1, site_coverage: 90%, backup_coverage: 90%}
  case7: {<<: *good, disaster_every: 200 years}
  case8: {<<: *good, disaster_every: 300 years}
