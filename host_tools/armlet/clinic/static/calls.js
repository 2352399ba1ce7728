// Calls the clinic's API, and says on the page what went wrong.

const csrf = document.querySelector("meta[name=csrf]").content;

/** `body` is a file, or else fields to send as JSON. */
export async function call(method, path, body) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? body.type : "application/json", "X-CSRF-Token": csrf };
  const request = { method, headers, body: isFile ? body : JSON.stringify(body) };
  const response = await fetch(path, request).catch(() => {
    throw new Error("the clinic does not answer; try again");
  });
  const answer = await response.json().catch(() => ({}));
  if (response.ok) return answer;
  const error = new Error(answer.detail ?? `the clinic answered ${response.status}`);
  throw Object.assign(error, { status: response.status });
}

export function complain(place, text) {
  const line = Object.assign(document.createElement("p"), { className: "problem", role: "alert" });
  line.textContent = `${text[0].toUpperCase()}${text.slice(1).replace(/\.$/, "")}.`;
  place(line);
  return line;
}
