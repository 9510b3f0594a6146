// The image tools over MCP, through @llmforagents/sdk unchanged.
import { LLM4AgentsClient } from "@llmforagents/sdk";

const { url, apiKey, imageUrl } = JSON.parse(process.env.SETTINGS);
const { image } = new LLM4AgentsClient({ apiKey, baseUrl: url, mcpUrl: `${url}/mcp` }).tools;

const [made] = (await image.generate({ prompt: "A robot writing code", width: 1536, height: 1024 })).content;
const [edited] = (await image.edit({ prompt: "Make it blue", imageBase64: made.data })).content;
const { text } = await image.analyze({ prompt: "What is this?", imageUrl });
console.log(JSON.stringify({ made, edited, text }));
