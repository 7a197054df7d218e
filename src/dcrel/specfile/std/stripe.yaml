models:
  stripe:
    description: |
      Replicas or an erasure code. Down means that data is lost.

      Assumes: Disks fail independently, and a spare is always at hand. Any
      `data` disks can rebuild the rest. All times are exponential. For its
      durability, ask `reliability` for the chance of an outage.

      Source: The usual birth-and-death chain. Greenan, Plank and Wylie, "Mean
      time to meaningless: MTTDL, Markov models, and storage system
      reliability", 2010, say what it leaves out.
    type: srn
    params:
      data: {required: true, kind: count, description: Disks that hold the data}
      parity:
        required: true
        kind: count
        description: Disks that may be lost; three replicas are 1 and 2
      failure_rate:
        required: true
        kind: rate
        description: Of a disk, such as 1.5%/year
      rebuild:
        required: true
        kind: duration
        description: The mean time to rebuild one disk
      crews:
        value: parity
        kind: count
        description: Rebuilds that go on at once
      read_error:
        value: 0
        kind: probability
        description: The chance that a rebuild with no redundancy left fails
      restore:
        value: 1 week
        kind: duration
        description: From loss back to a whole stripe
    requires:
      - data >= 1
      - crews >= 1 or parity == 0
      - rebuild > 0
      - restore > 0
    places:
      intact: data + parity
      failed: 0
      out: 0  # Taken out by --without.
    terms:
      lost: failed + out > parity
      rebuilding: min(failed, crews) / rebuild
    transitions:
      fail:
        from: intact
        to: failed
        rate: failure_rate
        servers: all
        guard: not lost
      rebuilt:
        from: failed
        to: intact
        rate: rebuilding * if(failed + out == parity, 1 - read_error, 1)
        guard: not lost
      # A sector that cannot be read is one failed disk too many.
      unreadable:
        from: intact
        to: failed
        rate: rebuilding * read_error
        guard: failed + out == parity
      restored:
        from: {failed: failed}
        to: {intact: failed}
        mean: restore
        guard: lost
    up: not lost
    equipment:
      disk:
        count: data + parity
        needed: data
        working: intact
        failed: failed
        out: out
