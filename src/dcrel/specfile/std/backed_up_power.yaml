models:
  backed_up_power:
    description: |
      The utility, with generators that start on demand and a battery.

      Assumes: All ready generators start at once when the utility fails, and
      stop when it returns. They fail only at the start or while running. Each
      has its own repair, and runs at once after it if the utility is out. Fuel
      never runs out, and the battery is full again as soon as it is fed. All
      times are exponential, except `battery`.

      Source: The standby system with failure on demand, as in Billinton and
      Allan, "Reliability Evaluation of Engineering Systems", 1992.
    type: srn
    params:
      outage_rate: {required: true, kind: rate, description: Of the utility}
      outage_time:
        required: true
        kind: duration
        description: The mean length of its outages
      generators: {required: true, kind: count, description: How many there are}
      needed: {required: true, kind: count, description: How many must run}
      fails_to_start:
        value: 0
        kind: probability
        description: The chance for each generator, which then needs repair
      mttf:
        required: true
        kind: duration
        description: Of a generator while it runs
      mttr: {required: true, kind: duration, description: Of a generator}
      battery:
        value: 0 h
        kind: duration
        description: Fixed. It carries the load for this long
    requires:
      - 1 <= needed <= generators
      - outage_time > 0
      - mttf > 0
      - mttr > 0
    places:
      utility: 1
      ready: generators
      running: 0
      broken: 0
      flat: 0  # 1 once the battery is used up.
    terms:
      fed: utility or running >= needed
    transitions:
      utility_fails: {from: utility, rate: outage_rate}
      utility_returns: {to: utility, inhibit: utility, mean: outage_time}
      start:
        from: ready
        to: running
        inhibit: utility
        immediate: true
        weight: 1 - fails_to_start
      no_start:
        from: ready
        to: broken
        inhibit: utility
        immediate: true
        weight: fails_to_start
      stop: {from: running, to: ready, immediate: true, guard: utility}
      fail: {from: running, to: broken, mean: mttf, servers: all}
      repair:
        from: broken
        to: {ready: utility, running: not utility}
        mean: mttr
        servers: all
      run_flat: {to: flat, delay: {fixed: battery}, guard: not fed and not flat}
      recharge: {from: flat, immediate: true, guard: fed}
    up: not flat
    equipment:
      utility: {working: utility}
      generator:
        count: generators
        needed: needed
        working: [ready, running]
        failed: broken
    needs: any
