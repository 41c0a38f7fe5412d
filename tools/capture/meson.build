tools_sources += files('capture.c', 'pcapng.c')
tools_dependencies += dependency('libpcap')
install_data('otp.lua', install_dir: get_option('datadir') / 'wayside')
