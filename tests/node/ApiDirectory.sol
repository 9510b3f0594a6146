// SPDX-License-Identifier: MIT
pragma solidity ^0.8.0;

/// Names an MCP server, in the way that Strawberry's clients look one up.
contract ApiDirectory {
    string public apiURI;

    constructor(string memory uri) {
        apiURI = uri;
    }
}
