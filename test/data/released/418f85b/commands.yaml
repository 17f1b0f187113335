calibrate:
  required: [--output]
  --anchors:
    has: [one]
    choices: []
  --survey:
    has: [one, several, repeats]
    choices: []
  --map:
    has: [one, several, repeats]
    choices: []
  --elevation:
    has: [one, several, repeats]
    choices: []
  --floor:
    has: [one]
    choices: []
  --height:
    has: [one]
    choices: []
  --model:
    has: [one]
    choices: [auto, log-distance, polynomial, kernel-ridge, semi-parametric]
    default: auto
  --fitted-anchors:
    has: [one]
    choices: []
  --report:
    has: [one]
    choices: []
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
map:
  required: [argument 0, --output]
  argument 0:
    has: [one, several]
    choices: []
  --anchors:
    has: [one]
    choices: []
  --survey:
    has: [one, several, repeats]
    choices: []
  --map:
    has: [one]
    choices: []
  --site:
    has: [one]
    choices: []
  --motion:
    has: [one]
    choices: [auto, odom, imu, walking, none]
  --height:
    has: [one]
    choices: []
  --seed:
    has: [one]
    choices: []
  --config:
    has: [one]
    choices: []
  --use:
    has: [one]
    choices: []
  --start:
    has: [one]
    choices: []
  --tracks:
    has: [one]
    choices: []
  --report:
    has: [one]
    choices: []
  --overwrite:
    has: [no value]
    choices: []
    default: false
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
track:
  required: [argument 0, --site, --output]
  argument 0:
    has: [one]
    choices: []
  --site:
    has: [one]
    choices: []
  --filter:
    has: [one]
    choices: [particle, unscented, kalman, unified, shadowing]
  --rssi-model:
    has: [one]
    choices: [map, distances]
  --motion:
    has: [one]
    choices: [auto, odom, imu, walking, none]
  --height:
    has: [one]
    choices: []
  --seed:
    has: [one]
    choices: []
  --config:
    has: [one]
    choices: []
  --use:
    has: [one]
    choices: []
  --start:
    has: [one]
    choices: []
  --smooth:
    has: [no value]
    choices: []
    default: false
  --to:
    has: [one]
    choices: [csv, tum, bag, sqlite, mcap, ros1]
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
locate:
  required: [argument 0, --site, --output]
  argument 0:
    has: [one]
    choices: []
  --site:
    has: [one]
    choices: []
  --height:
    has: [one]
    choices: []
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
cooperate:
  required: [argument 0, --site, --output]
  argument 0:
    has: [one]
    choices: []
  --anchors:
    has: [one]
    choices: []
  --site:
    has: [one]
    choices: []
  --map:
    has: [one]
    choices: []
  --heights:
    has: [one]
    choices: []
  --method:
    has: [one]
    choices: [two-phase, nbp, wls, sdp-wls]
  --dimensions:
    has: [one]
    choices: []
  --height:
    has: [one]
    choices: []
  --power:
    has: [one]
    choices: []
  --exponent:
    has: [one]
    choices: []
  --range-noise:
    has: [one]
    choices: []
  --seed:
    has: [one]
    choices: []
  --config:
    has: [one]
    choices: []
  --filter:
    has: [one]
    choices: [particle, unscented, kalman, unified, shadowing]
  --motion:
    has: [one]
    choices: [auto, odom, imu, walking, none]
  --smooth:
    has: [no value]
    choices: []
  --use:
    has: [one]
    choices: []
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
range:
  required: [argument 0, --output]
  argument 0:
    has: [one]
    choices: []
  --site:
    has: [one]
    choices: []
  --method:
    has: [one]
    choices: [mpef, mle, unbiased, lms, gauss-newton]
  --power:
    has: [one]
    choices: []
  --exponent:
    has: [one]
    choices: []
  --config:
    has: [one]
    choices: []
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
learn:
  required: [argument 0, --site, --output]
  argument 0:
    has: [one, several]
    choices: []
  --site:
    has: [one]
    choices: []
  --filter:
    has: [one]
    choices: [particle, unscented, kalman, unified, shadowing]
  --motion:
    has: [one]
    choices: [auto, odom, imu, walking, none]
  --height:
    has: [one]
    choices: []
  --seed:
    has: [one]
    choices: []
  --config:
    has: [one]
    choices: []
  --use:
    has: [one]
    choices: []
  --overwrite:
    has: [no value]
    choices: []
    default: false
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
bound:
  required: [argument 0, --site, --output]
  argument 0:
    has: [one]
    choices: []
  --site:
    has: [one]
    choices: []
  --height:
    has: [one]
    choices: []
  --max-speed:
    has: [one]
    choices: []
  --rssi-error:
    has: [one]
    choices: []
  --outliers:
    has: [one]
    choices: []
  --power-min:
    has: [one]
    choices: []
  --power-max:
    has: [one]
    choices: []
  --exponent-min:
    has: [one]
    choices: []
  --exponent-max:
    has: [one]
    choices: []
  --resolution:
    has: [one]
    choices: []
  --config:
    has: [one]
    choices: []
  --use:
    has: [one]
    choices: []
  --static:
    has: [no value]
    choices: []
    default: false
  --plot:
    has: [one]
    choices: []
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
evaluate:
  required: [argument 0, --truth]
  argument 0:
    has: [one, several]
    choices: []
  --truth:
    has: [one, several]
    choices: []
  --skip:
    has: [one]
    choices: []
  --json:
    has: [no value]
    choices: []
    default: false
  --plot:
    has: [one]
    choices: []
  --report:
    has: [one]
    choices: []
  --site:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
doctor:
  required: [argument 0]
  argument 0:
    has: [one]
    choices: []
  --site:
    has: [one]
    choices: []
  --motion:
    has: [one]
    choices: [auto, odom, imu, walking, none]
  --height:
    has: [one]
    choices: []
  --config:
    has: [one]
    choices: []
  --use:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
convert:
  required: [argument 0, --output]
  argument 0:
    has: [one]
    choices: []
  --use:
    has: [one]
    choices: []
  --to:
    has: [one]
    choices: [csv, bag, sqlite, mcap, ros1]
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
plan:
  required: [--anchors]
  --anchors:
    has: [one]
    choices: []
  --nodes:
    has: [one]
    choices: []
  --links:
    has: [one]
    choices: []
  --sdp:
    has: [no value]
    choices: []
    default: false
  --map:
    has: [one]
    choices: []
  --add:
    has: [one]
    choices: []
    default: 1
  --kind:
    has: [one]
    choices: [rssi, range]
  --rssi-noise:
    has: [one]
    choices: []
  --exponent:
    has: [one]
    choices: []
  --range-noise:
    has: [one]
    choices: []
  --reach:
    has: [one]
    choices: []
  --dimensions:
    has: [one]
    choices: []
  --height:
    has: [one]
    choices: []
  --config:
    has: [one]
    choices: []
  --plot:
    has: [one]
    choices: []
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
  --columns:
    has: [one]
    choices: []
    default: ''
  --encoding:
    has: [one]
    choices: []
    default: utf-8
  --decimal:
    has: [one]
    choices: [point, comma]
    default: ''
  --time-unit:
    has: [one]
    choices: [s, ms, us, ns]
    default: ''
  --topic:
    has: [one, repeats]
    choices: []
  --rssi-fields:
    has: [one]
    choices: []
    default: ''
  --robot:
    has: [one]
    choices: []
    default: ''
simulate:
  required: [argument 0, --output]
  argument 0:
    has: [one]
    choices: []
  --seed:
    has: [one]
    choices: []
    default: 0
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
demo:
  required: []
  --seed:
    has: [one]
    choices: []
    default: 0
  -o:
    has: [one]
    choices: []
  --output:
    has: [one]
    choices: []
