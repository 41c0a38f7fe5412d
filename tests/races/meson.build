wrapped = []
foreach name : ['eal_init', 'eal_mp_wait_lcore', 'eal_remote_launch', 'hash_add_key_data',
                'hash_add_key_with_hash_data', 'hash_lookup_bulk_data', 'hash_lookup_data',
                'hash_lookup_with_hash_bulk_data', 'hash_lookup_with_hash_data',
                'rcu_qsbr_dq_create', 'rcu_qsbr_synchronize', 'stack_create']
  wrapped += '-Wl,--wrap=rte_' + name
endforeach

# Any other build only compiles them, so that they cannot rot.
orderings = static_library('orderings', 'orderings.c', dependencies: dataplane_dependencies)
if get_option('b_sanitize') == 'thread'
  control_layer = declare_dependency(dependencies: control_layer, link_whole: orderings,
    link_args: wrapped)
  executable('waysided', '../../control/main.c', dependencies: control_layer)
  executable('wayside', '../../tools/main.c', dependencies: tools_layer)
endif
