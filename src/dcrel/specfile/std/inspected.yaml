models:
  inspected:
    description: |
      A part whose failure stays hidden until a test.

      Assumes: Tests come at the fixed `interval`, whatever its state. They take
      no time, and find every failure. It is down from the failure until its
      repair ends. The other times are exponential.

      Source: The periodically tested component of Rausand and Hoyland, "System
      Reliability Theory", 2004.
    type: srn
    params:
      mttf: {required: true, kind: duration, description: To a hidden failure}
      interval:
        required: true
        kind: duration
        description: Fixed. The time between tests
      mttr:
        required: true
        kind: duration
        description: Of the repair that follows a test
    requires:
      - mttf > 0
      - interval > 0
    places: {working: 1, hidden: 0, found: 0}
    transitions:
      fail: {from: working, to: hidden, mean: mttf}
      # An input of 0 does not block, so this clock always runs.
      test:
        from: {hidden: hidden}
        to: {found: hidden and mttr > 0, working: hidden and mttr == 0}
        delay: {fixed: interval}
      repair: {from: found, to: working, mean: mttr}
    up: working
    equipment:
      unit: {working: working, failed: [found, hidden]}
