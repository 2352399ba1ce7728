// Stands in for navigator.bluetooth, with a virtual band at the other end.

const PACKET_BYTES = 20;

/** `carry(verb, packets)` gives the band's notifications in base64, or null when not connected. */
function standIn(carry) {
  const characteristic = new EventTarget();
  let [connection, outbox, turn] = [null, [], Promise.resolve()];
  const call = (verb, packets = []) =>
    (turn = turn.then(() => carry({ verb, packets })).catch(() => null));
  const lost = () => new DOMException("GATT Server is disconnected.", "NetworkError");

  async function listen(own) {
    while (connection === own) {
      const packets = await call("exchange", outbox.splice(0));
      if (!packets && connection === own) connection = null;
      for (const packet of packets ?? []) {
        characteristic.value = new DataView(
          Uint8Array.from(atob(packet), (c) => c.charCodeAt(0)).buffer,
        );
        characteristic.dispatchEvent(new Event("characteristicvaluechanged"));
      }
    }
  }

  characteristic.startNotifications = async () => characteristic;
  characteristic.writeValueWithResponse = async (packet) => {
    if (!connection) throw lost();
    outbox.push(btoa(String.fromCharCode(...packet.slice(0, PACKET_BYTES))));
  };
  const gatt = {
    async connect() {
      if (!(await call("connect"))) throw lost();
      outbox = [];
      listen((connection = {}));
      return gatt;
    },
    disconnect() {
      connection = null;
      call("disconnect");
    },
    getPrimaryService: async () => ({ getCharacteristic: async () => characteristic }),
  };
  const bluetooth = { requestDevice: async () => ({ gatt }) };
  Object.defineProperty(navigator, "bluetooth", { value: bluetooth, configurable: true });
}

export function install(token) {
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  standIn(async (call) => {
    const response = await fetch("/demo/radio", {
      method: "POST",
      headers,
      body: JSON.stringify(call),
    });
    return response.ok ? response.json() : null;
  });
}
