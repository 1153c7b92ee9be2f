// Files on their way to the server and back.
let upload = new AbortController();
let batches = 0;

// The latest choice wins: it ends any upload that is still under way.
function nextChoice() {
  upload.abort();
  upload = new AbortController();
  byId("refusal").textContent = byId("opening").textContent = "";
  return upload.signal;
}

async function post(file, batch, signal) {
  const { mostBytes, tooLarge } = document.querySelector("main").dataset;
  if (file.size > Number(mostBytes)) throw new Error(tooLarge.replace("{name}", () => file.name));
  const cannotOpen = () => { throw new Error(`Cannot open ${file.name}. Choose a file.`); };
  await file.slice(0, 1).arrayBuffer().catch(cannotOpen);  // a dropped folder fails here
  const query = new URLSearchParams({ name: file.name, batch });
  const address = `upload/${Shiny.shinyapp.config.sessionId}?${query}`;
  const reply = await fetch(address, { method: "POST", body: file, signal }).catch(cannotOpen);
  if (!reply.ok) throw new Error(await reply.text());
}

// `role` is "source" for the history, or "effort" for a second table.
async function choose(files, role) {
  if (!files.length || document.body.matches(".dead")) return;
  const signal = nextChoice();
  let batch = String(++batches);
  if (role === "source") byId("dataset").value = "";
  byId("opening").textContent = `Opening ${files[0].name}`;
  await connected;
  try {
    for (const file of files) await post(file, batch, signal);
  } catch (error) {
    if (!signal.aborted) byId("refusal").textContent = error.message;
    batch = "";
  }
  if (signal.aborted) return;
  byId("opening").textContent = "";
  send(role, { batch: [batch] });
}

document.addEventListener("change", ({ target }) => {
  if (target.dataset.upload) {
    choose([...target.files], target.dataset.upload);
    target.value = "";  // so that the same file can be chosen again
  } else if (target.id === "dataset") {
    nextChoice();
    send("source", { dataset: [target.value] });
  }
});
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  choose([...event.dataTransfer.files], event.target.closest?.("#fold-effort") ? "effort" : "source");
});

Shiny.addCustomMessageHandler("download", ({ name, content, error }) => {
  byId("no-download").textContent = error ?? "";
  if (error) return;
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
});
