import { byId, send } from "./dom.js";

byId("login").addEventListener("submit", async (event) => {
  event.preventDefault();
  const [isIn, text] = await send("login", { password: byId("password").value });
  if (isIn) location.replace("./");
  byId("notice").textContent = text;
});
