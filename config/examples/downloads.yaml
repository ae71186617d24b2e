# yaml-language-server: $schema=../schema.json
# Gas's offers, fitted on ten days of an invented market. As it stands, the back-test is on those
# same days. To score days left out, make a case of the files in downloads/raw, and name it in `case`.
study: downloads
case: config/examples/downloads/earlier
currency: EUR
models: [dispatch]
calibrate: {cases: [config/examples/downloads/earlier], offers: [gas]}
scenarios:
  fitted: {fit: calibrated}
backtest: true
