AnchorPosition: [std_msgs/Header header, string source, float64 x, float64 y, float64 z]
BeliefComponent: [float32 weight, 'float32[2] offset', 'float32[3] covariance']
Box: [float64 x_min, float64 x_max, float64 y_min, float64 y_max]
PositionSet: [string GUARANTEED=guaranteed, string INCONSISTENT=inconsistent, std_msgs/Header header,
  string status, 'Box[] boxes', Box hull, float64 area, 'string[] suspects']
RangeReading: [builtin_interfaces/Time stamp, string source, float32 range, float32 variance]
RangeScan: [std_msgs/Header header, 'RangeReading[] readings']
RssiReading: [builtin_interfaces/Time stamp, string source, float32 rssi]
RssiScan: [std_msgs/Header header, 'RssiReading[] readings']
SensorClaims: [builtin_interfaces/Time stamp, string<=100 sender, 'string<=100[<=128] owners', 'float64[<=1024]
    bounds']
TeamBelief: [builtin_interfaces/Time stamp, string<=32 member, float64 x, float64 y, float32 z, 'float32[2]
    velocity', float32 speed_std, float32 anchor_age, 'BeliefComponent[<=8] components', 'TeamReading[<=16]
    readings']
TeamReading: [string<=32 source, float32 age, float32 value, bool is_range]
TeamReport: [builtin_interfaces/Time stamp, string<=32 member, float32 z, 'float32[2] antenna', float32
    anchor_age, bool is_settled, uint32 run, float32 run_age, 'float64[6] odometer', bool is_coasting,
  'float64[<=7] belief', 'float64[<=7] start', 'float64[<=7] fix', 'uint32[<=40] sources', 'bool[<=40]
    is_range', 'float32[<=40] ages', 'float32[<=40] values', 'float32[<=40] variances', 'float32[<=80]
    antennas']
TrackerStatus: [string LOCATING=locating, string TRACKING=tracking, string UNRELIABLE=unreliable, string
    LOST=lost, string OUTSIDE_SET=outside_set, string AMBIGUOUS=ambiguous, string UNANCHORED=unanchored,
  std_msgs/Header header, string status, string motion, string detail]
