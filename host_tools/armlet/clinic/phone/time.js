// Waiting, and time in the patient's zone, which need not be the phone's.

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The result of `promise`; or an error, if it has not come within `ms`. */
export function within(ms, promise) {
  let timer;
  const late = new Promise((_, reject) => {
    timer = setTimeout(reject, ms, new DOMException("It took too long", "TimeoutError"));
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

export function offsetMinutes(seconds, timeZone) {
  const text = new Date(1000 * seconds).toLocaleString("en", {
    timeZone,
    timeZoneName: "longOffset",
  });
  const [, sign, hours, minutes] = text.match(/GMT([+-])(\d+):(\d+)/) ?? [0, "+", 0, 0];
  return Number(`${sign}1`) * (60 * hours + Number(minutes));
}

/** Days since 1970. */
export const dayOf = (seconds, zone) =>
  Math.floor((seconds + 60 * offsetMinutes(seconds, zone)) / 86400);

/** Monday is 0. */
export const weekdayOf = (day) => (day + 3) % 7;
