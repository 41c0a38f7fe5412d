lib_sources += files('builder.c', 'chunker.c', 'listing.c', 'manifest.c', 'reference.c')
