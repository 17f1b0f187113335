builtin_interfaces/Time stamp  # when it was measured; zero means the scan's stamp
string source                  # the link's other end
float32 range                  # m; 0 means that the measurement failed
float32 variance               # m^2; 0 means unknown
