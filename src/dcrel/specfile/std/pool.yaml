models:
  pool:
    description: |
      Like units, up while enough of them work.

      Assumes: Up to `needed` working units carry the load, and the others are
      spares. Units go on failing while the pool is down. Maintenance takes no
      repair crew. It takes one unit at a time, and its clock runs only while
      all the units work, so a large pool falls behind. All times are
      exponential, except `ride_through`.

      Source: The k-out-of-n system with standby, coverage and shared repair, as
      in Trivedi and Bobbio, "Reliability and Availability Engineering", 2017.
    type: srn
    params:
      units: {required: true, kind: count, description: How many there are}
      needed: {required: true, kind: count, description: How many must work}
      mttf: {required: true, kind: duration, description: Of a unit under load}
      mttr: {required: true, kind: duration, description: Of one repair}
      spare_wear:
        value: 100%
        kind: probability
        description: Spares fail at this share of the rate; 0 is a cold spare
      crews:
        value: units
        kind: count
        description: Repairs that go on at once
      common_cause:
        value: 0
        kind: probability
        description: At this share of 1/mttf all working units fail together
      failover:
        value: 0 h
        kind: duration
        description: The pool is down this long while a spare takes over
      coverage:
        value: 100%
        kind: probability
        description: The chance that a failover works
      recovery:
        value: 1 h
        kind: duration
        description: The pool is down this long if it does not
      maintenance_interval:
        value: 0 h
        kind: duration
        description: For each unit, counted only while all work; 0 is never
      maintenance_time:
        value: 4 h
        kind: duration
        description: How long it is then out
      ride_through:
        value: 0 h
        kind: duration
        description: Fixed. The pool stays up for this long into each shortfall
    requires:
      - 1 <= needed <= units
      - crews >= 1
      - mttf > 0
      - mttr > 0
      - maintenance_time > 0 or maintenance_interval == 0
    places:
      working: units
      failed: 0
      serviced: 0    # Out for maintenance.
      switching: 0   # 1 during a failover,
      recovering: 0  # or after one that went wrong.
      expired: 0     # 1 once the ride-through is used up.
    terms:
      own_rate: (1 - common_cause) / mttf
      load_rate: min(working, needed) * own_rate
      has_spare: working > needed
      serving: working >= needed and not switching and not recovering
    transitions:
      fail:
        from: working
        to: failed
        rate: load_rate
        guard: not has_spare
      fail_over:
        from: working
        to: {failed: 1, switching: failover > 0 and not switching}
        rate: load_rate * coverage
        guard: has_spare
      fail_badly:
        from: working
        to: {failed: 1, recovering: recovery > 0 and not recovering}
        rate: load_rate * (1 - coverage)
        guard: has_spare
      spare_fails:
        from: working
        to: failed
        rate: (working - needed) * spare_wear * own_rate
        guard: has_spare
      all_fail:
        from: {working: working}
        to: {failed: working}
        rate: common_cause / mttf
        guard: working > 0
      repair: {from: failed, to: working, mean: mttr, servers: crews}
      switch: {from: switching, mean: failover}
      recover: {from: recovering, mean: recovery}
      # One unit at a time, and only while all the others work.
      take_out:
        from: working
        to: serviced
        mean: maintenance_interval / units
        guard: maintenance_interval > 0 and working == units
      put_back: {from: serviced, to: working, mean: maintenance_time}
      expire:
        to: expired
        delay: {fixed: ride_through}
        guard: not serving and not expired
      resume: {from: expired, immediate: true, guard: serving}
    up: not expired
    equipment:
      unit:
        count: units
        needed: needed
        working: [working, serviced]
        failed: failed
        common_cause: all_fail
