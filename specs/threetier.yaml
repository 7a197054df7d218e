# Sixteen hosts, and six ways to place a service on them.
# After Nguyen, Min, Choi and Thang, "Reliability and Availability Evaluation for Cloud Data Center
# Networks Using Hierarchical Models".
title: Three-tier network with 16 hosts
include: [lib/host.yaml, lib/switch.yaml]
cost_per_minute: 7900

params:
  mttf_link: 30 days
  mttr_link: 8 h

models:
  link: {mttf: mttf_link, mttr: mttr_link}

  # Up while some host of H1 to H4 can reach some target host.
  case1:
    type: graph
    topology: {three_tier: {modules: 2, edges_per_module: 4, hosts_per_edge: 2}}
    routing: up-down
    elements: {host: host, switch: switch, link: link}
    source: H1..H4
    target: H5..H8

  # The same four targets, spread over more and more of the network.
  case2: {use: case1, target: [H5, H6, H9, H10]}
  case3: {use: case1, target: [H5, H6, H7, H9]}
  case4: {use: case1, target: [H5, H6, H9, H11]}
  case5: {use: case1, target: [H5, H7, H9, H10]}
  case6: {use: case1, target: [H5, H7, H9, H11]}

top: [case1, case2, case3, case4, case5, case6]

sla:
  case1: &five_nines {availability: 99.999%}
  case2: *five_nines
  case3: *five_nines
  case4: *five_nines
  case5: *five_nines
  case6: *five_nines
