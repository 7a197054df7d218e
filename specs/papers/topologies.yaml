# The seven topologies of about 3,000 hosts in Couto, Secci, Campista and Costa, "Reliability and
# Survivability Analysis of Data Center Network Topologies". They are meant for `dcrel survive`:
#   dcrel survive specs/papers/topologies.yaml --fail switch --plot switches.png
# That needs no failure times. The ones here are placeholders, for `dcrel solve` on one host's access.
title: Seven topologies of about 3,000 hosts

models:
  server: {mttf: 2 years, mttr: 8 h}
  switch: {mttf: 10 years, mttr: 4 h}
  link: {mttf: 5 years, mttr: 2 h}

  three_layer:
    type: graph
    topology: {three_tier: {modules: 6, edges_per_module: 12, hosts_per_edge: 48}}
    elements: {host: server, switch: switch, link: link}
    source: gateways
    target: H1
  fat_tree: {use: three_layer, topology: {fat_tree: {k: 24}}}
  bcube2: {use: three_layer, topology: {bcube: {ports: 58, level: 1}}}
  bcube3: {use: three_layer, topology: {bcube: {ports: 15, level: 2}}}
  bcube5: {use: three_layer, topology: {bcube: {ports: 5, level: 4}}}
  dcell2: {use: three_layer, topology: {dcell: {ports: 58, level: 1}}}
  dcell3: {use: three_layer, topology: {dcell: {ports: 7, level: 2}}}

top: [three_layer, fat_tree, bcube2, bcube3, bcube5, dcell2, dcell3]
