// Loaded before tap in each test process. tap watches every module that is loaded, from a thread of
// its own, which takes longer than most of the tests. Only coverage and `--changed` need that.
const { env, pid } = require('node:process');

if (env._TAPJS_PROCESSINFO_COVERAGE_ === '0') {
  require('node:module').register = () => {};
  env.__TAPJS_PROCESSINFO_TESTING_NO_REGISTER__ = pid;
}
