import { execFileSync } from "node:child_process";
import { scratch } from "./scratch.js";

export function selfSigned(name = "IP:127.0.0.1") {
  const folder = scratch();
  const args =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=127.0.0.1 -keyout key -out cert";
  execFileSync("openssl", [...args.split(" "), "-addext", `subjectAltName=${name}`], {
    cwd: folder.dir,
    stdio: "ignore",
  });
  return { key: folder.read("key"), cert: folder.read("cert") };
}
