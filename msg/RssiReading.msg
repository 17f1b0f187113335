builtin_interfaces/Time stamp  # when it was heard; zero means the scan's stamp
string source                  # the link's other end, whichever end transmits
float32 rssi                   # dBm; 0, positive values and -127 mean "not heard"
