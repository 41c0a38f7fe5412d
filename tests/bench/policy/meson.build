executable('wayside-policy-bench', 'main.c', dependencies: lib_layer)
