std_msgs/Header header
string src_address
string dst_address
uint8[] data
float64 rssi
